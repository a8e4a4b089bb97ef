/* mlvb-mpi: the same program on several ranks. Any error of MPI's own ends the whole job. */
#include <mpi.h>

#include "cli/commands.h"
#include "support/memory.h"

static const size_t LONGEST_MESSAGE = (size_t)1 << 30U;

static void broadcast(void *bytes, size_t length, size_t from) {
    for (size_t done = 0; done < length; done += LONGEST_MESSAGE)
        MPI_Bcast((char *)bytes + done, (int)min_size(length - done, LONGEST_MESSAGE), MPI_BYTE,
                  (int)from, MPI_COMM_WORLD);
}

static void merge(void *bytes, size_t length) {
    for (size_t done = 0; done < length; done += LONGEST_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, /* NOLINT(performance-no-int-to-ptr) */
                      (char *)bytes + done, (int)min_size(length - done, LONGEST_MESSAGE), MPI_BYTE,
                      MPI_BOR, MPI_COMM_WORLD);
}

int main(int argc, char **argv) {
    int provided = 0;
    int rank = 0;
    int size = 1;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    const Cluster cluster = {(size_t)rank, (size_t)size, broadcast, merge};
    const int status = run_command_line(argc, argv, &cluster);
    MPI_Finalize();
    /* mpirun passes on the first status that is not 0, and ends the other ranks on seeing it. */
    return rank == 0 ? status : 0;
}
