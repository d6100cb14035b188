if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

call mondrian#buffer#attach()
let b:undo_ftplugin = 'call mondrian#buffer#detach()'
