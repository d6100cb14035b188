" Shows the server's summary in a Mondrian window, unless the user has a status line of their own.

" The summary comes through %{}, whose result is never read as a format.
let s:FORMAT = '%<%t %m%r %{mondrian#statusline#fitted()}%= %l,%c '

let s:has_raised_laststatus = 0

" The longest that fits, or else the shortest.
function! mondrian#statusline#summary(columns) abort
  " A program that is older than the plugin has only the one.
  let l:status = mondrian#status#latest()
  let l:summaries = map(copy(get(l:status, 'summaries', [get(l:status, 'summary', '')])), 'strtrans(v:val)')
  return get(filter(copy(l:summaries), {_, each -> strwidth(each) <= a:columns}), 0, l:summaries[-1])
endfunction

" With 'laststatus' at 3, Neovim has one status line for all windows.
function! mondrian#statusline#width() abort
  return has('nvim') && &laststatus == 3 ? &columns : winwidth(0)
endfunction

" A long file name is cut before the summary is.
function! mondrian#statusline#fitted() abort
  let l:width = mondrian#statusline#width()
  let l:name = min([strwidth(empty(bufname()) ? '[No Name]' : expand('%:t')), l:width / 4])
  let l:flags = (&modified || !&modifiable ? 3 : 0) + (&readonly ? 4 : 0)
  return mondrian#statusline#summary(l:width - l:name - l:flags - len(printf('   %d,%d ', line('.'), col('.'))))
endfunction

function! mondrian#statusline#enter() abort
  " Only a new Neovim has a default that is not empty.
  let l:default = exists('*nvim_get_option_info2') ? nvim_get_option_info2('statusline', {}).default : ''
  let l:is_free = &g:statusline ==# l:default && index(['', l:default, s:FORMAT], &l:statusline) >= 0
  if !l:is_free || !get(g:, 'mondrian_statusline', 1)
    return mondrian#statusline#remove()
  elseif &l:statusline !=# s:FORMAT
    let &l:statusline = s:FORMAT
  endif
  " By default Vim gives a lone window no status line.
  if &laststatus == 1
    set laststatus=2
    let s:has_raised_laststatus = 1
  endif
endfunction

function! mondrian#statusline#leave() abort
  if s:has_raised_laststatus && &laststatus == 2
    set laststatus=1
  endif
  let s:has_raised_laststatus = 0
endfunction

function! mondrian#statusline#remove() abort
  if &l:statusline ==# s:FORMAT
    setlocal statusline=
    " A status line that has taken the place of ours needs the room too.
    let s:has_raised_laststatus = s:has_raised_laststatus && empty(&g:statusline)
    call mondrian#statusline#leave()
  endif
endfunction

function! mondrian#statusline#refresh() abort
  " A status-line plugin may have loaded since ours was set.
  if &l:statusline ==# s:FORMAT
    call mondrian#statusline#enter()
  endif
  if mode() !~# '^[cr]'
    redrawstatus!
  endif
endfunction
