"""The likely cause of a wrong output (specs/conformance.md, V.7).

Each guess makes a known mistake on purpose, and is offered only if it gives the wrong output.
"""
