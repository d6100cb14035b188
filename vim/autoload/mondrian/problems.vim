" The problems of what was played: in the quickfix list, with the worst in the message area.

let s:TITLE = 'Mondrian'
let s:TYPES = {'error': 'E', 'warning': 'W', 'hint': 'N'}

function! mondrian#problems#report(source, problems) abort
  let l:faults = mondrian#problems#faults(a:problems)
  call s:fill_quickfix(a:source.buffer, l:faults)
  let l:lines = map(filter(copy(a:problems), {_, each -> each.severity ==# 'info'}), {_, each -> each.message})
  for l:severity in ['error', 'warning', 'hint']
    for l:worst in filter(copy(l:faults), {_, each -> each.severity ==# l:severity})
      let l:more = len(l:faults) > 1 ? printf(' (and %d more; see :copen)', len(l:faults) - 1) : ''
      let l:line = printf('line %d: %s%s', s:range_in_buffer(l:worst).start.line + 1, s:text(l:worst), l:more)
      return mondrian#message#show(l:severity, join([l:line] + l:lines, "\n"))
    endfor
  endfor
  call mondrian#message#show('info', join(l:lines, "\n"))
endfunction

" All but what `s` shows.
function! mondrian#problems#faults(problems) abort
  return filter(copy(a:problems), {_, problem -> has_key(s:TYPES, problem.severity)})
endfunction

" A quickfix entry in a:buffer. A problem that lies elsewhere is put on the include or call.
function! mondrian#problems#entry(buffer, problem) abort
  let [l:line, l:column, l:end_line, l:end_column] = mondrian#source#span(a:buffer, s:range_in_buffer(a:problem))
  return {
        \ 'bufnr': a:buffer, 'lnum': l:line, 'col': l:column, 'end_lnum': l:end_line, 'end_col': l:end_column,
        \ 'type': s:TYPES[a:problem.severity], 'text': s:text(a:problem),
        \ }
endfunction

function! s:range_in_buffer(problem) abort
  return empty(get(a:problem, 'via')) ? a:problem.range : a:problem.via
endfunction

function! s:lies_in_file(problem) abort
  return !empty(get(a:problem, 'via')) && !empty(a:problem.path) && filereadable(a:problem.path)
endfunction

function! s:text(problem) abort
  if !s:lies_in_file(a:problem)
    return a:problem.message
  endif
  let l:start = a:problem.range.start
  return printf('%s:%d:%d: %s', fnamemodify(a:problem.path, ':t'), l:start.line + 1, l:start.character + 1, a:problem.message)
endfunction

function! s:entry_in_file(problem, files) abort
  if !has_key(a:files, a:problem.path)
    let a:files[a:problem.path] = readfile(a:problem.path)
  endif
  let l:start = a:problem.range.start
  return {
        \ 'bufnr': bufadd(a:problem.path), 'lnum': l:start.line + 1,
        \ 'col': mondrian#source#column(get(a:files[a:problem.path], l:start.line, ''), l:start.character),
        \ 'type': s:TYPES[a:problem.severity], 'text': a:problem.message,
        \ }
endfunction

" Another list stays in the quickfix history, and stays current if there is nothing to report.
function! s:fill_quickfix(buffer, faults) abort
  let [l:entries, l:files] = [[], {}]
  for l:problem in bufloaded(a:buffer) ? a:faults : []
    if s:lies_in_file(l:problem)
      call add(l:entries, s:entry_in_file(l:problem, l:files))
    endif
    call add(l:entries, mondrian#problems#entry(a:buffer, l:problem))
  endfor
  let l:is_ours = getqflist({'title': 1}).title ==# s:TITLE
  if l:is_ours || !empty(l:entries)
    call setqflist([], l:is_ours ? 'r' : ' ', {'title': s:TITLE, 'items': l:entries})
  endif
endfunction
