" vint: -ProhibitAutocmdWithNoGroup
autocmd BufNewFile,BufRead *.mon setfiletype mondrian
