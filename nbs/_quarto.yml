metadata-files: [nbdev.yml, ../_quarto.yml]
