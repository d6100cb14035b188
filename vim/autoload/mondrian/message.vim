" Tells the user something, and never leaves a "Press ENTER" prompt in the way of their typing.

let s:HIGHLIGHTS = {'error': 'ErrorMsg', 'warning': 'WarningMsg'}
let s:MOST_POPUP_ROWS = 12
let s:POPUP_MS = 8000

let s:popup = 0
let s:popup_timer = -1

" Kept in :messages. What the message area cannot hold is shown in a popup.
function! mondrian#message#show(severity, text) abort
  let l:lines = split(a:text, "\n")
  if empty(l:lines) || mondrian#wait#postpones(function('mondrian#message#show', [a:severity, a:text]))
    return
  elseif has_key(s:HIGHLIGHTS, a:severity) && l:lines[0] !~? '^mondrian'
    let l:lines[0] = 'Mondrian: ' . l:lines[0]
  endif
  call map(l:lines, {_, line -> strtrans(line)})
  call s:close_popup()
  redraw
  execute 'echohl' get(s:HIGHLIGHTS, a:severity, 'None')
  for l:line in l:lines
    echomsg l:line
  endfor
  echohl None
  " Outside Normal mode, the mode's name or the command line takes the message area back.
  if len(l:lines) > 1 || strdisplaywidth(l:lines[0]) > v:echospace || mode() !=# 'n'
    redraw
    echo ''
    call s:open_popup(l:lines)
  endif
endfunction

" One line, cut to fit, and not kept.
function! mondrian#message#glance(severity, text) abort
  let l:text = strtrans(a:text)
  if strdisplaywidth(l:text) > v:echospace
    let l:text = matchstr(l:text, '^.*\%<' . max([v:echospace - 2, 2]) . 'v') . '...'
  endif
  execute 'echohl' get(s:HIGHLIGHTS, a:severity, 'None')
  echo l:text
  echohl None
endfunction

" At the foot of the screen, or at its head if it would hide the cursor there.
function! s:open_popup(lines) abort
  let l:room = max([&lines - &cmdheight - (&laststatus > 1 || winnr('$') > 1), 1])
  let l:rows = s:wrap(a:lines)[: min([s:MOST_POPUP_ROWS, l:room]) - 1]
  let l:top = l:room - len(l:rows)
  if win_screenpos(0)[0] + winline() - 1 > l:top
    let l:top = 0
  endif
  if has('nvim')
    let l:buffer = nvim_create_buf(0, 1)
    call nvim_buf_set_lines(l:buffer, 0, -1, 0, l:rows)
    call setbufvar(l:buffer, '&bufhidden', 'wipe')
    let s:popup = nvim_open_win(l:buffer, 0, {
          \ 'relative': 'editor', 'row': l:top, 'col': 0, 'width': &columns, 'height': len(l:rows),
          \ 'style': 'minimal', 'border': 'none', 'focusable': v:false, 'noautocmd': v:true,
          \ })
    call setwinvar(s:popup, '&winhighlight', 'Normal:Pmenu')
  else
    let s:popup = popup_create(l:rows, {'line': l:top + 1, 'col': 1, 'minwidth': &columns, 'wrap': 0})
  endif
  redraw
  let s:popup_timer = timer_start(s:POPUP_MS, {_ -> s:close_popup()})
  augroup mondrian_popup
    autocmd CursorMoved,InsertEnter * call s:close_popup()
    autocmd CmdlineEnter : call s:close_popup() | redraw
  augroup END
endfunction

function! s:wrap(lines) abort
  let l:row = printf('\%%(.\{1,%d}\%%( \|$\)\|.\{%d}\)\zs', &columns - 1, &columns)
  let l:rows = []
  for l:line in a:lines[: s:MOST_POPUP_ROWS - 1]
    let l:rows += split(l:line, l:row)
  endfor
  return l:rows
endfunction

function! s:close_popup() abort
  " No window can be closed from the command-line window.
  if !s:popup || !empty(getcmdwintype()) || mondrian#wait#postpones(function('s:close_popup'))
    return
  endif
  autocmd! mondrian_popup
  call timer_stop(s:popup_timer)
  if !has('nvim')
    call popup_close(s:popup)
  elseif nvim_win_is_valid(s:popup)
    call nvim_win_close(s:popup, 1)
  endif
  let s:popup = 0
endfunction
