"""PDF/A-2b with a JBIG2 stencil over reduced colour layers."""
