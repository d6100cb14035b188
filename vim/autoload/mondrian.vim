" The plugin's one public function. All under mondrian/ is private.

function! mondrian#statusline() abort
  return strtrans(get(mondrian#status#latest(), 'summary', ''))
endfunction
