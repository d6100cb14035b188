if exists('g:loaded_mondrian')
  finish
endif
let g:loaded_mondrian = 1

command! -bar -bang -range MondrianPlay
      \ call mondrian#play#once(mondrian#selection#command(<range>, <line1>, <line2>, 'line'), <bang>0)
command! -bar -bang MondrianPlayParagraph
      \ call mondrian#play#once(mondrian#selection#paragraph(), <bang>0)
command! -bar -bang MondrianPlayBuffer
      \ call mondrian#play#once(mondrian#selection#buffer(), <bang>0)

command! -bar -bang -nargs=? MondrianStop call mondrian#control#stop(<q-args>, <bang>0)
command! -bar MondrianPanic call mondrian#control#panic()
command! -bar MondrianReset call mondrian#control#reset()

nnoremap <Plug>(mondrian-play) <Cmd>MondrianPlayParagraph<CR>
inoremap <Plug>(mondrian-play) <Cmd>MondrianPlayParagraph<CR>
xnoremap <Plug>(mondrian-play) <Esc><Cmd>call mondrian#play#once(mondrian#selection#visual(), 0)<CR>
nnoremap <Plug>(mondrian-play-line) <Cmd>call mondrian#play#lines(v:count1)<CR>
nnoremap <Plug>(mondrian-play-motion) <Cmd>set operatorfunc=mondrian#play#motion<CR>g@
noremap  <Plug>(mondrian-stop) <Cmd>MondrianStop<CR>
inoremap <Plug>(mondrian-stop) <Cmd>MondrianStop<CR>
noremap  <Plug>(mondrian-panic) <Cmd>MondrianPanic<CR>
inoremap <Plug>(mondrian-panic) <Cmd>MondrianPanic<CR>

augroup mondrian_command_line
  autocmd!
  autocmd CmdlineLeave : if getcmdline() =~# 'Mondrian' | call mondrian#selection#typed(getcmdline()) | endif
augroup END
