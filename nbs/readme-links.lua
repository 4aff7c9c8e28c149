-- The README lies one folder above the home page, and links to the notebooks themselves.
function Link(link)
  if quarto.doc.is_format("gfm") and link.target:match("^[%w_/]+%.ipynb") then
    link.target = "nbs/" .. link.target
  end
  return link
end


-- Quarto gives Markdown no alt text by itself.
function Image(image)
  if quarto.doc.is_format("gfm") and image.attributes["fig-alt"] then
    return pandoc.Image(image.attributes["fig-alt"], image.src)
  end
end

-- The published site links to the repository, and a local build to an archive that it serves.
function Span(span)
  if not span.classes:includes("source") then return nil end
  if quarto.doc.is_format("gfm") then return pandoc.Inlines("or clone this repository") end
  return pandoc.Link(span.content, os.getenv("REPOSITORY_URL") or "source.zip")
end
