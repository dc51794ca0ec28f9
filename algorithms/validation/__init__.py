"""Block models against samples and against each other."""
