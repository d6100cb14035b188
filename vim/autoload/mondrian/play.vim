" Sends a selection to be played, looped, queued or arpeggiated.

let s:FLASH_MS = 150

let s:flash_timers = {}

function! mondrian#play#once(selection, bang) abort
  call s:send('play', a:selection, a:bang, {})
endfunction

function! mondrian#play#loop(selection, bang, name) abort
  call s:send('loop', a:selection, a:bang, empty(a:name) ? {} : {'name': a:name})
endfunction

function! mondrian#play#queue(selection, bang, name) abort
  call s:send('queue', a:selection, a:bang, empty(a:name) ? {} : {'name': a:name})
endfunction

function! mondrian#play#arp(selection, bang, mode) abort
  call s:send('arp', a:selection, a:bang, empty(a:mode) ? {} : {'mode': a:mode})
endfunction

function! mondrian#play#lines(count) abort
  call mondrian#play#once(mondrian#selection#lines(line('.'), min([line('.') + a:count - 1, line('$')])), 0)
endfunction

function! mondrian#play#motion(type) abort
  call mondrian#play#once(mondrian#selection#motion(a:type), 0)
endfunction

function! s:send(method, selection, bang, params) abort
  if empty(a:selection.spans)
    return mondrian#message#show('warning', 'there is no paragraph here')
  endif
  let l:source = extend(mondrian#selection#source(a:selection), a:params)
  let l:source.state = s:state(a:selection, a:bang)
  call mondrian#server#request(a:method, l:source, {answer -> mondrian#problems#report(l:source, answer.problems)})
  call s:flash(a:selection.spans)
endfunction

" A bang picks the state that is not the default.
function! s:state(selection, bang) abort
  if a:selection.is_buffer
    return a:bang ? 'live' : 'fresh'
  endif
  return (get(g:, 'mondrian_state', 'buffer') ==# 'live') != a:bang ? 'live' : 'buffer'
endfunction

" Only what is in view, however long the selection.
function! s:flash(spans) abort
  let [l:buffer, l:top, l:bottom] = [bufnr(), line('w0'), line('w$') + 1]
  let l:marks = []
  for [l:first, l:start, l:last, l:end] in a:spans
    for l:line in l:first > l:bottom || l:last < l:top ? [] : range(max([l:first, l:top]), min([l:last, l:bottom]))
      let l:span = [l:line, l:line == l:first ? l:start : 1, l:line, l:line == l:last ? l:end : col([l:line, '$'])]
      call add(l:marks, ['MondrianFlash', l:span])
    endfor
  endfor
  call mondrian#marks#set(l:buffer, 'flash', l:marks)
  call timer_stop(get(s:flash_timers, l:buffer, -1))
  let s:flash_timers[l:buffer] = timer_start(s:FLASH_MS, {_ -> mondrian#marks#set(l:buffer, 'flash', [])})
endfunction
