" Mutes, solos or stops one loop: by default, that of the part under the cursor.

let s:DEFAULT_LOOP = 'main'
let s:OUTSIDE_PARTS = -32001

function! mondrian#part#when() abort
  return get(g:, 'mondrian_mute_when', 'now')
endfunction

" a:method is 'mute' or 'solo'.
function! mondrian#part#toggle(method, name) abort
  call s:request(a:method, a:name, {'on': 'toggle'}, {answer -> a:method . (answer.on ? ' on' : ' off')})
endfunction

function! mondrian#part#stop() abort
  call s:request('stop', '', {}, {_ -> 'stop'})
endfunction

" a:Outcome puts the answer into words.
function! s:request(method, name, params, Outcome) abort
  let l:action = {'method': a:method, 'params': extend({'when': mondrian#part#when()}, a:params), 'Outcome': a:Outcome}
  if !empty(a:name) || &filetype !~# '\<mondrian\>'
    return s:by_name(l:action, empty(a:name) ? s:DEFAULT_LOOP : a:name)
  endif
  call mondrian#server#request(a:method, extend(mondrian#source#at_cursor(), l:action.params),
        \ {answer -> s:tell(l:action, answer.name, answer)}, function('s:fall_back', [l:action]))
endfunction

function! s:by_name(action, name) abort
  call mondrian#server#request(a:action.method, extend({'name': a:name}, a:action.params),
        \ function('s:tell', [a:action, a:name]))
endfunction

" Text outside the parts goes to the default loop, so there that loop is meant.
function! s:fall_back(action, error) abort
  if a:error.code != s:OUTSIDE_PARTS
    return mondrian#message#show('error', a:error.message)
  endif
  call mondrian#server#request(a:action.method, extend({'name': s:DEFAULT_LOOP}, a:action.params),
        \ function('s:tell', [a:action, s:DEFAULT_LOOP]), {_ -> mondrian#message#show('error', a:error.message)})
endfunction

function! s:tell(action, name, answer) abort
  call mondrian#message#show('info', a:name . ': ' . a:action.Outcome(a:answer))
endfunction
