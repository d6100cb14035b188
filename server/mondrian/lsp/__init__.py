"""`mondrian lsp`: the Language Server Protocol, over the code that the plugins use."""
