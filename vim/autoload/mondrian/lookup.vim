" Questions about the item under the cursor.

function! mondrian#lookup#describe() abort
  call mondrian#server#request('describe', mondrian#source#at_cursor(),
        \ {answer -> mondrian#message#show('info', empty(answer) ? 'nothing to describe here' : answer.text)})
endfunction

function! mondrian#lookup#definition() abort
  let l:source = mondrian#source#at_cursor()
  call mondrian#server#request('definition', l:source, function('s:jump', [l:source]))
endfunction

function! s:jump(source, answer) abort
  if empty(a:answer)
    return mondrian#message#show('warning', 'no definition found')
  elseif mode() !=# 'n' || !mondrian#source#is_at_cursor(a:source)
    return
  elseif !a:answer.inText && (empty(a:answer.path) || !filereadable(a:answer.path))
    return mondrian#message#show('warning', 'it was defined in an earlier request, and is in no file')
  endif
  normal! m'
  if !a:answer.inText
    execute 'keepjumps hide buffer' bufadd(a:answer.path)
    setlocal buflisted
    setfiletype mondrian
  endif
  call cursor(mondrian#source#span(bufnr(), a:answer.range)[: 1])
  normal! zv
  redraw
endfunction
