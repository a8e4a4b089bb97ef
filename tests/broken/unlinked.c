/* A library without mlvb_entry, or with one that needs a symbol that nobody defines. */
#if UNRESOLVED
const void *solver_that_was_not_linked(void);
const void *mlvb_entry(void) { return solver_that_was_not_linked(); }
#else
int some_other_function(void) { return 0; }
#endif
