"""The Events view, and the choice of events that it shares with the findings panel."""
