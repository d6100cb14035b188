"""From text to tokens: the lexer, the parser and includes."""
