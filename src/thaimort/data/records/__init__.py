"""Records of individual lives: ``reading`` makes them from files, and ``lives`` tabulates them."""
