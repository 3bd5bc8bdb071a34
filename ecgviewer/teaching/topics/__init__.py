"""The lab's topics. Each module's `demonstrate` turns a `Study` into a figure for each of its steps."""
