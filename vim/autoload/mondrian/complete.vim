" Omni completion that does not wait: the menu opens when the answer comes.

let s:STAY_IN_COMPLETION_MODE = -2

" In the background, as other plugins call this on every keystroke.
function! mondrian#complete#omnifunc(find_start, base) abort
  if !a:find_start
    return []
  endif
  let l:source = mondrian#source#at_cursor()
  call mondrian#server#request_in_background('complete', l:source, function('s:offer', [l:source]))
  return s:STAY_IN_COMPLETION_MODE
endfunction

function! s:offer(source, answer) abort
  if mode() ==# 'i' && mondrian#source#is_at_cursor(a:source)
    call complete(mondrian#source#span(bufnr(), a:answer.range)[1],
          \ map(a:answer.items, {_, item -> {'word': item.text, 'kind': item.kind[0], 'menu': item.detail}}))
  endif
endfunction
