" Makes the repository itself the Vim plugin, whose code is in vim/.

" One copy is enough, however many ways it is installed.
if exists('g:loaded_mondrian') || !empty(globpath(&runtimepath, 'autoload/mondrian.vim', 1))
  finish
endif

let s:home = expand('<sfile>:p:h:h') . '/vim'
" Behind the user's own folder and before those named after/, so that both can override it.
let s:folders = split(&runtimepath, '\\\@<!,')
let &runtimepath = join(insert(s:folders, escape(s:home, ','), min([1, len(s:folders)])), ',')
execute 'source' fnameescape(s:home . '/plugin/mondrian.vim')

" After `filetype on`, nothing reads the ftdetect/ of a package that vim.pack or :packadd! adds.
augroup filetypedetect
  execute 'source' fnameescape(s:home . '/ftdetect/mondrian.vim')
augroup END

" vim-plug, when it loads by file type, looks for the syntax only at the root.
if &syntax ==# 'mondrian' && !exists('b:current_syntax')
  setlocal syntax=mondrian
endif
