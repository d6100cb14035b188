if exists('b:current_syntax')
  finish
endif

" Nothing here spans lines, so a long buffer costs no more than a short one.
syntax sync maxlines=1

" Where two items start together, the later one wins.
let s:letter = '\%([A-Za-z_]\|[^\x00-\xbf\xd7\xf7\u2000-\u206f\u3000\ufeff]\)'
let s:name = s:letter . '\%(' . s:letter . '\|[-0-9+=;:.,~@]\)*'
let s:count = '\%(\d\+''\=\)\='
let s:quotes = '"\u201c\u201d\u201e'

syntax match mondrianNote /\d\+'\=/
execute 'syntax match mondrianMacro /\d*' . s:name . '/'
execute 'syntax match mondrianCommand /' . s:count . '[nvoctCrhNgwdDxapbBPVTRs]' . s:letter . '\@!/'
execute 'syntax match mondrianStep /' . s:count . '[-+<>/\\]/'
execute 'syntax match mondrianPart /@' . s:name . '/'
execute 'syntax match mondrianInclude /[' . s:quotes . '][^' . s:quotes . ']*[' . s:quotes . ']\=/'
syntax match mondrianRepeat /\d\+\*/
syntax match mondrianBracket /[][()|]/
syntax match mondrianDefine /!/
syntax match mondrianScale /\$[^$#]*\$/
syntax region mondrianBraces matchgroup=mondrianKeyword start=/{\s*\a*/ skip=/\\./ end=/}\|$/ oneline
syntax match mondrianComment /#.*/ contains=@Spell
syntax spell notoplevel

highlight default link mondrianNote Number
highlight default link mondrianMacro Function
highlight default link mondrianCommand Type
highlight default link mondrianStep Operator
highlight default link mondrianPart Title
highlight default link mondrianInclude Include
highlight default link mondrianRepeat Repeat
highlight default link mondrianBracket Delimiter
highlight default link mondrianDefine Define
highlight default link mondrianScale Special
highlight default link mondrianKeyword Keyword
highlight default link mondrianBraces String
highlight default link mondrianComment Comment

let b:current_syntax = 'mondrian'
