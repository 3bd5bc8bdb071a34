"""Training the two networks that read pictures of ECGs, on scraps of paper that are drawn for the purpose."""
