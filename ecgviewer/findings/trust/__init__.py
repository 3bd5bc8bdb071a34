"""How far the signal can be trusted, and the one step that withholds or doubts the findings that rest on it."""
