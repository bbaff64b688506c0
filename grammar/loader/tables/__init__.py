"""Term tables: every kind of list file as rows of a term, and an id and a label where it has them."""
