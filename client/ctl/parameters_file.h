/* The file of --parameters, which has what RRC and NBAP need and tddrm does not know. */
#ifndef CTL_PARAMETERS_FILE_H
#define CTL_PARAMETERS_FILE_H

#include "client/ctl/args.h"
#include "client/lib/tddrm.h"

/* Reads the file as a message of this type. NULL: the flag was not given. */
void *parameters_file_read(const struct args *args, const ProtobufCMessageDescriptor *type);

/* As fail_call, but the refusal of a parameter begins with the file's name and line. */
_Noreturn void parameters_file_fail_call(const struct tddrm_error *error);

#endif
