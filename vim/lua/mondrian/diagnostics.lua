local M = {}

local NAMESPACE = vim.api.nvim_create_namespace("mondrian")
local severity = vim.diagnostic.severity
local SEVERITIES = { E = severity.ERROR, W = severity.WARN, N = severity.HINT }

-- The entries are as for a quickfix list, counted from 1.
function M.set(buffer, entries)
  vim.diagnostic.set(NAMESPACE, buffer, vim.tbl_map(function(entry)
    return {
      lnum = entry.lnum - 1,
      col = entry.col - 1,
      end_lnum = entry.end_lnum - 1,
      end_col = entry.end_col - 1,
      severity = SEVERITIES[entry.type],
      message = entry.text,
      source = "mondrian",
    }
  end, entries))
end

return M
