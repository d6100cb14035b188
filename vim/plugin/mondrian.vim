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
command! -bar MondrianPlayFrom call mondrian#play#from_cursor()
command! -bar -nargs=+ MondrianPlayBars call mondrian#play#bars('play', [<f-args>])
command! -bar -nargs=+ MondrianLoopBars call mondrian#play#bars('loop', [<f-args>])

command! -bar -bang -range -nargs=? -complete=customlist,mondrian#arguments#loops MondrianLoop
      \ call mondrian#play#loop(mondrian#selection#command(<range>, <line1>, <line2>, 'paragraph'), <bang>0, <q-args>)
command! -bar -bang -range -nargs=? -complete=customlist,mondrian#arguments#loops MondrianQueue
      \ call mondrian#play#queue(mondrian#selection#command(<range>, <line1>, <line2>, 'paragraph'), <bang>0, <q-args>)
command! -bar -bang -range -nargs=? -complete=customlist,mondrian#arguments#modes MondrianArp
      \ call mondrian#play#arp(mondrian#selection#command(<range>, <line1>, <line2>, 'paragraph'), <bang>0, <q-args>)
command! -bar -nargs=* MondrianHold call mondrian#control#hold([<f-args>])

command! -bar -nargs=? -complete=customlist,mondrian#arguments#loops MondrianMute
      \ call mondrian#part#toggle('mute', <q-args>)
command! -bar -nargs=? -complete=customlist,mondrian#arguments#loops MondrianSolo
      \ call mondrian#part#toggle('solo', <q-args>)
command! -bar -bang -nargs=? -complete=customlist,mondrian#arguments#loops MondrianStop
      \ call mondrian#control#stop(<q-args>, <bang>0)
command! -bar MondrianPanic call mondrian#control#panic()
command! -bar MondrianReset call mondrian#control#reset()
command! -bar MondrianStatus call mondrian#status#report()
" No -bar: a port's name may hold any character.
command! -nargs=? -complete=customlist,mondrian#arguments#outputs MondrianOutput
      \ call mondrian#control#output(<q-args>)
command! -nargs=? -complete=customlist,mondrian#arguments#sync_sources MondrianSync
      \ call mondrian#control#sync(<q-args>)

command! -bar -bang -nargs=1 -complete=file MondrianSave call mondrian#files#save(<q-args>, <bang>0)
command! -bar -bang -nargs=? -complete=file MondrianExport call mondrian#files#export(<q-args>, <bang>0)
command! -bar -nargs=? -complete=customlist,mondrian#arguments#pictures MondrianPaint
      \ call mondrian#files#paint(<q-args>)
command! -bar -nargs=1 -complete=file MondrianImport call mondrian#files#import(<q-args>)
command! -bar MondrianTutor call mondrian#files#tutor()
command! -bar MondrianInstall call mondrian#install#start()

nnoremap <Plug>(mondrian-play) <Cmd>call mondrian#play#key(mondrian#selection#paragraph())<CR>
inoremap <Plug>(mondrian-play) <Cmd>call mondrian#play#key(mondrian#selection#paragraph())<CR>
xnoremap <Plug>(mondrian-play) <Esc><Cmd>call mondrian#play#key(mondrian#selection#visual())<CR>
nnoremap <Plug>(mondrian-play-from) <Cmd>MondrianPlayFrom<CR>
nnoremap <Plug>(mondrian-play-line) <Cmd>call mondrian#play#lines(v:count1)<CR>
nnoremap <Plug>(mondrian-play-motion) <Cmd>set operatorfunc=mondrian#play#motion<CR>g@
nnoremap <Plug>(mondrian-loop) <Cmd>MondrianLoop<CR>
inoremap <Plug>(mondrian-loop) <Cmd>MondrianLoop<CR>
xnoremap <Plug>(mondrian-loop) <Esc><Cmd>call mondrian#play#loop(mondrian#selection#visual(), 0, '')<CR>
noremap  <Plug>(mondrian-mute) <Cmd>MondrianMute<CR>
inoremap <Plug>(mondrian-mute) <Cmd>MondrianMute<CR>
noremap  <Plug>(mondrian-solo) <Cmd>MondrianSolo<CR>
inoremap <Plug>(mondrian-solo) <Cmd>MondrianSolo<CR>
noremap  <Plug>(mondrian-stop-part) <Cmd>call mondrian#part#stop()<CR>
inoremap <Plug>(mondrian-stop-part) <Cmd>call mondrian#part#stop()<CR>
noremap  <Plug>(mondrian-stop) <Cmd>MondrianStop<CR>
inoremap <Plug>(mondrian-stop) <Cmd>MondrianStop<CR>
noremap  <Plug>(mondrian-panic) <Cmd>MondrianPanic<CR>
inoremap <Plug>(mondrian-panic) <Cmd>MondrianPanic<CR>
nnoremap <Plug>(mondrian-describe) <Cmd>call mondrian#lookup#describe()<CR>
nnoremap <Plug>(mondrian-definition) <Cmd>call mondrian#lookup#definition()<CR>

augroup mondrian_command_line
  autocmd!
  autocmd CmdlineLeave : if getcmdline() =~# 'Mondrian' | call mondrian#selection#typed(getcmdline()) | endif
augroup END
