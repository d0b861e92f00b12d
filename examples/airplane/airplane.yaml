# Marks the project's root. Settings for every task of a kind, such as `python: {image: …}`, go here.
