" Draws a buffer's problems: vim.diagnostic in Neovim; signs, underlines and the location list in Vim.

let s:TITLE = 'Mondrian check'
let s:GROUPS = {'E': 'MondrianError', 'W': 'MondrianWarning', 'N': 'MondrianHint'}
let s:PRIORITIES = {'E': 12, 'W': 11, 'N': 10}

if !has('nvim')
  call sign_define([
        \ {'name': s:GROUPS.E, 'text': 'E', 'texthl': 'ErrorMsg'},
        \ {'name': s:GROUPS.W, 'text': 'W', 'texthl': 'WarningMsg'},
        \ {'name': s:GROUPS.N, 'text': 'H', 'texthl': 'Comment'},
        \ ])
endif

function! mondrian#diagnostics#set(buffer, entries) abort
  if !bufloaded(a:buffer)
    return
  elseif has('nvim')
    return luaeval('require("mondrian.diagnostics").set(_A[1], _A[2])', [a:buffer, a:entries])
  endif
  call mondrian#marks#set(a:buffer, 'problems',
        \ map(copy(a:entries), {_, each -> [s:GROUPS[each.type], [each.lnum, each.col, each.end_lnum, each.end_col]]}))
  call sign_unplace('mondrian', {'buffer': a:buffer})
  call sign_placelist(map(copy(a:entries), {_, each -> {
        \ 'buffer': a:buffer, 'group': 'mondrian', 'lnum': each.lnum,
        \ 'name': s:GROUPS[each.type], 'priority': s:PRIORITIES[each.type],
        \ }}))
  for l:window in win_findbuf(a:buffer)
    call s:fill_location_list(l:window, a:entries)
  endfor
endfunction

" Ours is brought up to date wherever it is in the history, so a user's :lgrep stays current.
function! s:fill_location_list(window, entries) abort
  for l:number in range(1, getloclist(a:window, {'nr': '$'}).nr)
    if getloclist(a:window, {'nr': l:number, 'title': 1}).title ==# s:TITLE
      return setloclist(a:window, [], 'r', {'nr': l:number, 'title': s:TITLE, 'items': a:entries})
    endif
  endfor
  if !empty(a:entries)
    call setloclist(a:window, [], ' ', {'nr': '$', 'title': s:TITLE, 'items': a:entries})
  endif
endfunction
