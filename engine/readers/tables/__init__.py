"""Tables with a row for each token: CoNLL columns, CoNLL-U and WebAnno TSV."""
