" Mutes, solos or stops one loop: by default, that of the part under the cursor.

let s:DEFAULT_LOOP = 'main'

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
  let l:is_by_name = !empty(a:name) || &filetype !~# '\<mondrian\>'
  let l:name = empty(a:name) ? s:DEFAULT_LOOP : a:name
  let l:params = extend(l:is_by_name ? {'name': l:name} : mondrian#source#at_cursor(), a:params)
  call mondrian#server#request(a:method, extend(l:params, {'when': mondrian#part#when()}),
        \ {answer -> mondrian#message#show('info', get(answer, 'name', l:name) . ': ' . a:Outcome(answer))})
endfunction
