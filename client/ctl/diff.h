/* The difference between two texts in YAML's block style. */
#ifndef CTL_DIFF_H
#define CTL_DIFF_H

/* Prints the lines that go and come, under the lines that they are nested in. */
void diff_print(const char *before, const char *after);

#endif
