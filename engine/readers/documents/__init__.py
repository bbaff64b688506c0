"""Web pages, Word documents and PDFs, of which only the text is read."""
