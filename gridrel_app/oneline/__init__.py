"""The one-line diagram.

A `View` says which tables give what. From a case it yields a `Graph` (what is connected), a
`Drawing` (where it stands) and a `Shading` (in which colours), all plain arrays. `Diagram` keeps
them in step with the document, `Canvas` paints them, and tools and commands turn gestures into
new cases.
"""
