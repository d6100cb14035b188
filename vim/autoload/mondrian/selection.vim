" Which text the user has marked out. A selection is {spans, is_buffer}, with spans as in
" source.vim: one, or one a line for a block. With none, the server finds the paragraph.
" One from Visual mode also has is_visual, unless it is a block.

let s:has_typed_lines = 0

function! mondrian#selection#lines(first, last) abort
  return {'spans': [[a:first, 1, a:last, len(getline(a:last)) + 1]], 'is_buffer': 0}
endfunction

function! mondrian#selection#buffer() abort
  return extend(mondrian#selection#lines(1, line('$')), {'is_buffer': 1})
endfunction

function! mondrian#selection#paragraph() abort
  return {'spans': [], 'is_buffer': 0}
endfunction

" A command gets only line numbers. Its command line tells :'<,'> from a :3,4 that equals it.
function! mondrian#selection#typed(command_line) abort
  let s:has_typed_lines = a:command_line =~# '^[ :]*\%([-+0-9.,;$%/?]\|''[^<]\)'
endfunction

function! mondrian#selection#command(count, first, last, default) abort
  let [l:may_be_visual, s:has_typed_lines] = [!s:has_typed_lines, 0]
  if a:count == 0 && a:default ==# 'paragraph'
    return mondrian#selection#paragraph()
  elseif a:count == 2 && l:may_be_visual && [a:first, a:last] == [line("'<"), line("'>")]
    return mondrian#selection#visual()
  elseif a:count == 2 && [a:first, a:last] == [1, line('$')]
    return mondrian#selection#buffer()
  endif
  return mondrian#selection#lines(a:first, a:last)
endfunction

function! mondrian#selection#visual() abort
  let l:is_inclusive = &selection !=# 'exclusive' || getpos("'<") == getpos("'>")
  if visualmode() ==# 'V'
    return extend(mondrian#selection#lines(line("'<"), line("'>")), {'is_visual': 1})
  elseif visualmode() ==# "\<C-v>"
    return s:block("'<", "'>", l:is_inclusive, s:reaches_line_ends())
  endif
  return extend(s:characters("'<", "'>", l:is_inclusive), {'is_visual': 1})
endfunction

function! mondrian#selection#motion(type) abort
  if a:type ==# 'line'
    return mondrian#selection#lines(line("'["), line("']"))
  endif
  return a:type ==# 'block' ? s:block("'[", "']", 1, 0) : s:characters("'[", "']", 1)
endfunction

function! s:characters(first, last, is_inclusive) abort
  let l:end = col(a:last)
  if a:is_inclusive
    let l:end += len(matchstr(getline(a:last), '.', l:end - 1))
  endif
  return {'spans': [[line(a:first), col(a:first), line(a:last), l:end]], 'is_buffer': 0}
endfunction

function! s:reaches_line_ends() abort
  let l:view = winsaveview()
  noautocmd normal! gv
  let l:wanted_column = winsaveview().curswant
  execute "noautocmd normal! \<Esc>"
  call winrestview(l:view)
  return l:wanted_column >= 0x7ffffffe
endfunction

function! s:block(first, last, is_inclusive, reaches_line_ends) abort
  let l:starts = map([a:first, a:last], {_, mark -> strdisplaywidth(strpart(getline(mark), 0, col(mark) - 1))})
  let l:right = a:is_inclusive ? max([virtcol(a:first), virtcol(a:last)]) : max(l:starts)
  let l:spans = []
  for l:line in range(line(a:first), line(a:last))
    let l:end = s:column_after(l:line, a:reaches_line_ends ? virtcol([l:line, '$']) : l:right)
    call add(l:spans, [l:line, s:column_after(l:line, min(l:starts)), l:line, l:end])
  endfor
  return {'spans': l:spans, 'is_buffer': 0}
endfunction

function! s:column_after(line, screen_column) abort
  return match(getline(a:line), '\%>' . a:screen_column . 'v\|$') + 1
endfunction

" The current buffer as a source whose range is the selection.
function! mondrian#selection#source(selection) abort
  if empty(a:selection.spans)
    return extend(mondrian#source#at_cursor(), {'range': 'paragraph'})
  endif
  let l:source = mondrian#source#of(bufnr())
  let [l:first, l:last] = [a:selection.spans[0], a:selection.spans[-1]]
  if !a:selection.is_buffer
    let l:source.range = {
          \ 'start': mondrian#source#position(l:first[0], l:first[1]),
          \ 'end': mondrian#source#position(l:last[2], l:last[3]),
          \ }
  endif
  if len(a:selection.spans) > 1
    let l:source.text = mondrian#source#text(s:blank_between(a:selection.spans))
  endif
  return l:source
endfunction

" A range has no holes, so what lies beside a block is sent as spaces. Positions still hold.
function! s:blank_between(spans) abort
  let l:lines = getline(1, '$')
  for [l:line, l:start, l:_, l:end] in a:spans
    let l:text = l:lines[l:line - 1]
    let l:before = strpart(l:text, 0, l:start - 1)
    let l:after = strpart(l:text, l:end - 1)
    let l:lines[l:line - 1] = (l:line == a:spans[0][0] ? l:before : repeat(' ', strchars(l:before)))
          \ . strpart(l:text, l:start - 1, l:end - l:start)
          \ . (l:line == a:spans[-1][0] ? l:after : repeat(' ', strchars(l:after)))
  endfor
  return l:lines
endfunction
