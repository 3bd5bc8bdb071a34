"""The Periods view: figures for the selection and for named periods."""
