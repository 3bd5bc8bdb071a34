"""The dialog that shows how a page was read, and lets the user mend it."""
