"""What stands around the views: menus, bars, the beat panel and the empty window."""
