"""CSV, Excel and Parquet: read as a table of tokens, or as a record a row."""
