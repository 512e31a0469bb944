"""How mrcdoc sees a PDF: what its pages draw, and their images, each decoded whole or refused."""
