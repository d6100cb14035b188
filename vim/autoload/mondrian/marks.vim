" Highlights that stay on their text: text properties in Vim, extmarks in Neovim.

" Where layers overlap, the higher priority shows.
let s:LAYERS = {
      \ 'flash': {'priority': 210, 'groups': ['MondrianFlash']},
      \ 'sounding': {'priority': 220, 'groups': ['MondrianRed', 'MondrianBlue', 'MondrianYellow']},
      \ 'problems': {'priority': 200, 'groups': ['MondrianError', 'MondrianWarning', 'MondrianHint']},
      \ 'labels': {'priority': 230, 'groups': ['MondrianLabel']},
      \ }

" The first patches of Vim 9.0 have no text that is not in the buffer, or draw it wrongly.
let s:HAS_VIRTUAL_TEXT = has('patch-9.0.1000')

" The painter's colours set both text and ground, so they read on any theme.
function! s:define_highlights() abort
  if has('gui_running') || str2nr(&t_Co) >= 256
    highlight default MondrianRed    ctermfg=231 ctermbg=160 guifg=#ffffff guibg=#d7191c
    highlight default MondrianBlue   ctermfg=231 ctermbg=26  guifg=#ffffff guibg=#1a56d6
    highlight default MondrianYellow ctermfg=16  ctermbg=220 guifg=#000000 guibg=#ffd500
  else
    highlight default MondrianRed    ctermfg=7 ctermbg=1 guifg=#ffffff guibg=#d7191c
    highlight default MondrianBlue   ctermfg=7 ctermbg=4 guifg=#ffffff guibg=#1a56d6
    highlight default MondrianYellow ctermfg=0 ctermbg=3 guifg=#000000 guibg=#ffd500
  endif
  highlight default link MondrianFlash Visual
  highlight default link MondrianLabel Folded
  highlight default MondrianError   cterm=underline ctermfg=Red gui=undercurl guisp=Red
  highlight default MondrianWarning cterm=underline gui=undercurl guisp=Orange
  highlight default MondrianHint    cterm=underline gui=underline
endfunction

" Replaces a layer's marks with these, each [highlight group, span].
function! mondrian#marks#set(buffer, layer, marks) abort
  if bufloaded(a:buffer)
    call call(has('nvim') ? 's:set_extmarks' : 's:set_properties', [a:buffer, a:layer, a:marks])
  endif
endfunction

" Replaces the words that stand after the ends of lines, given by line number.
function! mondrian#marks#label(buffer, words) abort
  call mondrian#marks#set(a:buffer, 'labels', [])
  for [l:line, l:text] in items(a:words)
    if has('nvim')
      call nvim_buf_set_extmark(a:buffer, nvim_create_namespace('mondrian-labels'), l:line - 1, 0,
            \ {'virt_text': [[' ' . l:text . ' ', 'MondrianLabel']], 'priority': s:LAYERS.labels.priority})
    elseif s:HAS_VIRTUAL_TEXT
      call prop_add(str2nr(l:line), 0,
            \ {'type': 'MondrianLabel', 'text': ' ' . l:text . ' ', 'text_padding_left': 1, 'bufnr': a:buffer})
    endif
  endfor
endfunction

function! s:set_extmarks(buffer, layer, marks) abort
  let l:namespace = nvim_create_namespace('mondrian-' . a:layer)
  call nvim_buf_clear_namespace(a:buffer, l:namespace, 0, -1)
  for [l:group, l:span] in a:marks
    call nvim_buf_set_extmark(a:buffer, l:namespace, l:span[0] - 1, l:span[1] - 1, {
          \ 'end_row': l:span[2] - 1, 'end_col': l:span[3] - 1,
          \ 'hl_group': l:group, 'priority': s:LAYERS[a:layer].priority,
          \ })
  endfor
endfunction

function! s:set_properties(buffer, layer, marks) abort
  call prop_remove({'types': s:LAYERS[a:layer].groups, 'bufnr': a:buffer, 'all': 1})
  for [l:group, l:span] in a:marks
    call prop_add(l:span[0], l:span[1], {'end_lnum': l:span[2], 'end_col': l:span[3], 'type': l:group, 'bufnr': a:buffer})
  endfor
endfunction

call s:define_highlights()
augroup mondrian_highlights
  autocmd!
  autocmd ColorScheme * call s:define_highlights()
augroup END

for s:layer in has('nvim') ? [] : values(s:LAYERS)
  for s:group in filter(copy(s:layer.groups), {_, group -> empty(prop_type_get(group))})
    call prop_type_add(s:group, {'highlight': s:group, 'priority': s:layer.priority})
  endfor
endfor
