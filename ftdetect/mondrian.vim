" A plugin manager that loads by file type reads only this folder beforehand.
execute 'source' fnameescape(expand('<sfile>:p:h:h') . '/vim/ftdetect/mondrian.vim')
