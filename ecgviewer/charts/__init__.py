"""The charts of the window and of the report: `scales` with their ticks, and a `chart` painted on a `surface`."""
