"""Other tools' problems, to and from `Model`s."""
