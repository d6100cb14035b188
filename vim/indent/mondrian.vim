if exists('b:did_indent')
  finish
endif
let b:did_indent = 1

setlocal autoindent indentexpr=mondrian#indent#of(v:lnum) indentkeys=0),0],0\|,0&,0?,0@,!^F,o,O
let b:undo_indent = 'setlocal autoindent< indentexpr< indentkeys<'
