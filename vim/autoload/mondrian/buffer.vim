" What a buffer gains with the file type, and loses again without it.

let s:KEYS = [
      \ ['nxi', '<C-e>', 'play'],
      \ ['nxi', '<F5>', 'play'],
      \ ['n', '<LocalLeader>p', 'play-motion'],
      \ ['n', '<LocalLeader>pp', 'play-line'],
      \ ['x', '<LocalLeader>p', 'play'],
      \ ['nxi', '<F7>', 'stop'],
      \ ['nxi', '<F8>', 'panic'],
      \ ['n', '<LocalLeader>k', 'panic'],
      \ ]

function! mondrian#buffer#attach() abort
  call s:map_keys()
endfunction

function! mondrian#buffer#detach() abort
  call s:unmap_keys()
endfunction

function! s:map_keys() abort
  for [l:modes, l:key, l:action] in get(g:, 'mondrian_keys', 1) ? s:KEYS : []
    for l:mode in split(l:modes, '\zs')
      execute l:mode . 'map <buffer>' l:key '<Plug>(mondrian-' . l:action . ')'
    endfor
  endfor
endfunction

function! s:unmap_keys() abort
  for [l:modes, l:key, l:action] in s:KEYS
    for l:mode in split(l:modes, '\zs')
      let l:mapping = maparg(l:key, l:mode, 0, 1)
      if get(l:mapping, 'buffer') && get(l:mapping, 'rhs', '') ==# '<Plug>(mondrian-' . l:action . ')'
        execute l:mode . 'unmap <buffer>' l:key
      endif
    endfor
  endfor
endfunction
