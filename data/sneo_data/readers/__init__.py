"""One module per family of formats. Each makes a `Stream`, and is imported only when needed."""
