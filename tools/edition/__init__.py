"""The reader's edition: the book as plain notebooks that install what they need."""
