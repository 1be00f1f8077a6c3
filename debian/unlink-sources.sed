# The manual links to source files, which no package holds. This turns each such link into text:
# a file's name stays as it is, and other words get the file's path after them.
s,\[(`[^]`]*`|[A-Z]+\.md)\]\(\.\./[^)]*\),\1,g
s,\[([^]]*)\]\(\.\./([^)]*)\),\1 (`\2` in the source),g
