"""The guided review, which asks about one beat at a time and lets like beats follow."""
