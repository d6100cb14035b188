" The commands that send no text. They work from any buffer.

function! mondrian#control#stop(name, spare_loops) abort
  let l:params = !empty(a:name) ? {'name': a:name} : a:spare_loops ? {'once': v:true} : {}
  call mondrian#server#request('stop', l:params)
endfunction

function! mondrian#control#panic() abort
  call mondrian#server#request('panic', {})
endfunction

function! mondrian#control#reset() abort
  call mondrian#server#request('reset', {}, {_ -> mondrian#message#show('info', 'back to the starting state')})
endfunction
