-- Folds long source, and links an internal page's imports to the pages that define them.
local LONG = 25

local function page_of(module)
  return (module:gsub("^panelspec_nb%._?", ""):gsub("%.", "/"))
end

local function folded(summary, blocks)
  local open = pandoc.RawBlock("html", "<details class='source'><summary>" .. summary .. "</summary>")
  return pandoc.Blocks({ open }) .. pandoc.Blocks(blocks) .. { pandoc.RawBlock("html", "</details>") }
end

local function is_imports(text)
  local lines = text:gsub("%b()", ""):gsub("\n+", "\n")
  for line in lines:gmatch("[^\n]+") do
    if not (line:match("^import ") or line:match("^from ")) then return false end
  end
  return text:match("from panelspec_nb%.") ~= nil
end

local function imports(block)
  local items, flat = {}, block.text:gsub("%b()", function(names) return (names:gsub("[()\n]", "")) end)
  for module, names in flat:gmatch("from (panelspec_nb%S+) import ([^\n]+)") do
    local page = page_of(module)
    local line = pandoc.Inlines({ pandoc.Link(page, "/" .. page .. ".html"), pandoc.Str(":") })
    for name in names:gmatch("[%w_]+") do line:extend({ pandoc.Space(), pandoc.Code(name) }) end
    table.insert(items, { pandoc.Plain(line) })
  end
  return folded("Imports, and the pages that define them", { block, pandoc.BulletList(items) })
end

function CodeBlock(block)
  if not (quarto.doc.is_format("html") and block.classes:includes("cell-code")) then return nil end
  local is_public = block.text:match("from panelspec_nb%.simulation")
  local is_method = quarto.doc.input_file:match("/method/[^/]+$")  -- whose code is there to be copied
  if is_imports(block.text) and not (is_public or is_method) then return imports(block) end
  local names, _, lines = {}, block.text:gsub("\n", "")
  for keyword, name in ("\n" .. block.text):gmatch("\n(%l+) ([%w_]+)") do
    if keyword == "def" or keyword == "class" then table.insert(names, "<code>" .. name .. "</code>") end
  end
  local is_example = block.text:match("\nprint%(")
  if lines >= LONG and #names > 0 and not is_example then
    return folded("Source of " .. table.concat(names, ", ") .. " (" .. lines + 1 .. " lines)", { block })
  end
end
