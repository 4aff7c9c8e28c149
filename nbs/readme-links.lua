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
