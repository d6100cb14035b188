-- setup() may be called before plugin/ has put vim/ on the runtime path, and lazy.nvim looks only here.
local root = vim.fn.fnamemodify(debug.getinfo(1, "S").source:sub(2), ":p:h:h")
return dofile(root .. "/vim/lua/mondrian/init.lua")
