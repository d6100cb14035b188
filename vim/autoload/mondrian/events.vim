" Hands what happens on the connection to the features that it concerns.

let s:HANDLERS = {
      \ 'notice': {notice -> mondrian#message#show(notice.severity, notice.message)},
      \ }

function! mondrian#events#names() abort
  return keys(s:HANDLERS)
endfunction

function! mondrian#events#notified(name, params) abort
  call call(s:HANDLERS[a:name], [a:params])
endfunction

function! mondrian#events#connected() abort
endfunction

function! mondrian#events#disconnected() abort
endfunction
