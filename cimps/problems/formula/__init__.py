"""The formula language: text → tokens → tree → a flat program, or LaTeX.

No stage recurses and none hands text to Python, so a formula can neither overflow the stack nor run code.
"""
