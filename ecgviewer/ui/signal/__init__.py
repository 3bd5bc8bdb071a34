"""The Signal view: linked panes of traces on ECG paper."""
