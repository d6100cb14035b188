" Hands what happens on the connection to the features that it concerns.

let s:HANDLERS = {
      \ 'notice': {notice -> mondrian#message#show(notice.severity, notice.message)},
      \ 'sounding': {sounding -> mondrian#sounding#show(sounding)},
      \ 'status': {status -> mondrian#status#update(status)},
      \ }

function! mondrian#events#names() abort
  return keys(s:HANDLERS)
endfunction

function! mondrian#events#notified(name, params) abort
  call call(s:HANDLERS[a:name], [a:params])
endfunction

function! mondrian#events#connected() abort
  call mondrian#check#soon(bufnr())
  call mondrian#install#tell_if_behind()
endfunction

function! mondrian#events#disconnected() abort
  call mondrian#sounding#clear()
  call mondrian#check#forget_all()
  call mondrian#status#update({})
endfunction
