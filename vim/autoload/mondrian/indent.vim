" Lines up a line with the bracket or definition that is open above it.

let s:MOST_LINES_BACK = 60
let s:OPAQUE = '#.*\|`[^`!#]*`\=\|{\%(\\.\|[^\\}]\)*}\=\|["\u201c\u201e][^"\u201c\u201d]*["\u201c\u201d]\='
" The openers that each closing or separator may belong to.
let s:OPENERS = {')': '(', ']': '[', '|': '[', '&': '[(', '?': '[(', '!': '!'}

function! mondrian#indent#of(line) abort
  let l:first = matchstr(getline(a:line), '\S')
  if l:first ==# '@'
    return 0
  endif
  let [l:open, l:outer_indent] = s:open_above(a:line)
  let l:index = s:innermost(l:open, get(s:OPENERS, l:first, ''))
  if l:index >= 0
    return l:open[l:index].edge
  endif
  return empty(l:open) ? l:outer_indent : l:open[-1].inside
endfunction

" What is open, outermost first, and the indent of the last line that began with nothing open.
function! s:open_above(line) abort
  let [l:open, l:outer_indent] = [[], 0]
  for l:line in range(s:start_above(a:line), a:line - 1)
    let l:text = getline(l:line)
    if empty(l:open) && l:text =~# '\S'
      let l:outer_indent = indent(l:line)
    endif
    let [l:found, l:start, l:end] = matchstrpos(l:text, s:OPAQUE . '\|[][()!]')
    while l:start >= 0
      let l:index = s:innermost(l:open, get(s:OPENERS, l:found, ''))
      if l:index >= 0
        " The end of a definition also ends the brackets that it leaves to its callers.
        call remove(l:open, l:index, l:found ==# '!' ? -1 : l:index)
      elseif l:found =~# '^[[(!]'
        call add(l:open, s:opening(l:line, l:start))
      endif
      let [l:found, l:start, l:end] = matchstrpos(l:text, s:OPAQUE . '\|[][()!]', l:end)
    endwhile
  endfor
  return [l:open, l:outer_indent]
endfunction

" The nearest paragraph that starts at the margin with something other than a closing or a separator.
function! s:start_above(line) abort
  let l:line = max([a:line - 1, 1])
  while l:line > max([a:line - s:MOST_LINES_BACK, 1])
        \ && (getline(l:line) !~# '^[^])|&?[:space:]]' || getline(l:line - 1) =~# '\S')
    let l:line -= 1
  endwhile
  return l:line
endfunction

" `edge` is where its closing and its separators go, and `inside` where all else does.
function! s:opening(line, index) abort
  let l:text = getline(a:line)
  let l:next = matchend(l:text, '^\s*', a:index + 1)
  if l:text[l:next :] =~# '^[[(]*\s*\%(#\|$\)'
    return {'kind': l:text[a:index], 'edge': indent(a:line), 'inside': indent(a:line) + shiftwidth()}
  endif
  return {
        \ 'kind': l:text[a:index],
        \ 'edge': strdisplaywidth(strpart(l:text, 0, a:index)),
        \ 'inside': strdisplaywidth(strpart(l:text, 0, l:next)),
        \ }
endfunction

function! s:innermost(open, kinds) abort
  let l:index = len(a:open) - 1
  while l:index >= 0 && stridx(a:kinds, a:open[l:index].kind) < 0
    let l:index -= 1
  endwhile
  return l:index
endfunction
