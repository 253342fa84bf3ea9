"""Reports: one document in the reader's language, rendered as a PDF or as HTML."""
