" What a buffer gains with the file type, and loses again without it.

let s:KEYS = [
      \ ['nxi', '<C-e>', 'play'],
      \ ['nxi', '<F5>', 'play'],
      \ ['n', '<LocalLeader>p', 'play-motion'],
      \ ['n', '<LocalLeader>pp', 'play-line'],
      \ ['x', '<LocalLeader>p', 'play'],
      \ ['n', '<LocalLeader>f', 'play-from'],
      \ ['nxi', '<F6>', 'loop'],
      \ ['nxi', '<F2>', 'mute'],
      \ ['n', '<LocalLeader>m', 'mute'],
      \ ['nxi', '<F3>', 'solo'],
      \ ['n', '<LocalLeader>s', 'solo'],
      \ ['nxi', '<F4>', 'stop-part'],
      \ ['n', '<LocalLeader>x', 'stop-part'],
      \ ['nxi', '<F7>', 'stop'],
      \ ['nxi', '<F8>', 'panic'],
      \ ['n', '<LocalLeader>k', 'panic'],
      \ ['n', 'K', 'describe'],
      \ ['n', 'gd', 'definition'],
      \ ['n', 'gf', 'definition'],
      \ ]

function! mondrian#buffer#attach() abort
  setlocal comments=:# commentstring=#\ %s formatoptions-=t formatoptions+=cqj
  setlocal omnifunc=mondrian#complete#omnifunc
  let b:match_words = '\[:|:\]'
  let b:match_skip = 's:Comment\|Include\|Braces\|Grid'
  call s:map_keys()
  augroup mondrian_buffer
    autocmd! * <buffer>
    autocmd TextChanged,TextChangedI,TextChangedP <buffer> call s:changed()
    autocmd BufWinEnter,BufWritePost <buffer> call mondrian#check#soon(bufnr())
    autocmd BufWinEnter <buffer> call mondrian#labels#refresh(bufnr())
    autocmd CursorMoved <buffer> call mondrian#check#explain_line()
    autocmd BufEnter,BufWinEnter <buffer> call mondrian#statusline#enter()
    autocmd BufLeave <buffer> call mondrian#statusline#leave()
  augroup END
  call mondrian#check#soon(bufnr())
  call mondrian#labels#refresh(bufnr())
  call mondrian#statusline#enter()
  call timer_start(0, function('s:read_properly', [bufnr()]))
endfunction

function! mondrian#buffer#detach() abort
  setlocal comments< commentstring< formatoptions< omnifunc<
  unlet! b:match_words b:match_skip
  call s:unmap_keys()
  autocmd! mondrian_buffer * <buffer>
  call mondrian#check#forget(bufnr())
  call mondrian#marks#label(bufnr(), {})
  call mondrian#statusline#remove()
endfunction

" Lines and columns hold only if the editor reads the file as the server does.
function! s:read_properly(buffer, timer) abort
  if bufnr() != a:buffer || &modified || !filereadable(expand('%'))
    return
  elseif line('$') == 1 && &fileformat !=# 'mac' && getline(1) =~# '\r.'
    silent edit ++fileformat=mac
  endif
  if &encoding !=# 'utf-8' && search('[^\x01-\x7f]', 'cnw')
    call mondrian#message#show('warning', 'this text needs `set encoding=utf-8` in your vimrc')
  endif
endfunction

function! s:changed() abort
  call mondrian#sounding#edited(bufnr())
  call mondrian#labels#edited(bufnr())
  call mondrian#check#soon(bufnr())
endfunction

function! s:map_keys() abort
  for [l:modes, l:key, l:action] in get(g:, 'mondrian_keys', 1) ? s:KEYS : []
    for l:mode in split(l:modes, '\zs')
      let l:is_menu_key = s:is_menu_key(l:mode, l:key)
      execute l:mode . 'map <buffer>' (l:is_menu_key ? '<expr>' : '') l:key s:right_side(l:mode, l:key, l:action)
    endfor
  endfor
endfunction

" While the popup menu is open, CTRL-E closes it, as it does everywhere else.
function! s:is_menu_key(mode, key) abort
  return a:mode ==# 'i' && a:key ==# '<C-e>'
endfunction

function! s:right_side(mode, key, action) abort
  let l:plug = '<Plug>(mondrian-' . a:action . ')'
  return s:is_menu_key(a:mode, a:key) ? printf("pumvisible() ? '%s' : '%s'", a:key, l:plug) : l:plug
endfunction

function! s:unmap_keys() abort
  for [l:modes, l:key, l:action] in s:KEYS
    for l:mode in split(l:modes, '\zs')
      let l:mapping = maparg(l:key, l:mode, 0, 1)
      if get(l:mapping, 'buffer') && get(l:mapping, 'rhs', '') ==# s:right_side(l:mode, l:key, l:action)
        execute l:mode . 'unmap <buffer>' l:key
      endif
    endfor
  endfor
endfunction
