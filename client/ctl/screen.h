/* A text that fills the terminal, may be replaced at any time, and scrolls as in less(1). It takes
 * keys while connection_run runs, and q stops that loop. */
#ifndef CTL_SCREEN_H
#define CTL_SCREEN_H

/* Takes over the terminal, which standard output must be. */
void screen_open(void);

/* Shows a copy of the text, scrolled as far as the last was. If `trouble` is not NULL, it is shown
 * in the last row, and must last until the next call. A NULL text keeps the last one. */
void screen_show(const char *text, const char *trouble);

/* Gives the terminal back as it was. It does nothing unless the screen is open. */
void screen_close(void);

#endif
