" The plugin's one public function. All under mondrian/ is private.

" The optional argument is the most columns that it may take.
function! mondrian#statusline(...) abort
  return mondrian#statusline#summary(a:0 ? a:1 : mondrian#statusline#width())
endfunction
