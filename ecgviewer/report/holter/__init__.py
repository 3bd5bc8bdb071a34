"""What a Holter report says, without any drawing: its figures, their tables, and a conclusion drafted from them."""
