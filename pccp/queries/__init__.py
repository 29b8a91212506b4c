"""One folder for each question, and beside them what several questions share."""
