#include "estimate/learned/network.h"

#include <mlvb/vector.h>
#include <string.h>

#include "support/memory.h"

MLVB_VECTOR_DECLARE(const Layers, layers);
MLVB_VECTOR_DECLARE(const Head, head);

const Layers *layers_for(int32_t isa) { return MLVB_VECTOR_PICK(layers, isa); }
const Head *head_for(int32_t isa) { return MLVB_VECTOR_PICK(head, isa); }

/* Units in a hidden layer: a whole number of the product's tiles, either way round. */
static const size_t HIDDEN = 48;
enum { NEIGHBOURS = 2 };

/* What the head does for one feature of one component takes as long as so many multiplications. */
enum { HEAD_COST = 150 };

static size_t padded(size_t count) { return round_up(count, COLUMN_STEP); }

static size_t band_of(Form form, size_t features) {
    if (form.dependence == DEPENDENCE_NONE || form.components == 0)
        return 0;
    return min_size(form.dependence == DEPENDENCE_FULL ? features : NEIGHBOURS, features - 1);
}

bool network_is_coupled(const Network *network) {
    return network->form.dependence >= DEPENDENCE_COUPLED;
}

static size_t coupling_count(const Network *network) {
    const size_t features = network->head.features;
    return network_is_coupled(network) ? features * padded(features) : 0;
}

static float *network_couplings(const Network *network, size_t component) {
    return network->weights + network->couplings_offset + component * coupling_count(network);
}

Network network_plan(const Layout *layout, Form form) {
    Network network = {.layout = layout,
                       .form = form,
                       .head = {layout->features, max_size(form.components, 1),
                                band_of(form, layout->features), layout->cells, layout->cell_of}};
    const size_t components = network.head.components;
    const size_t outputs = padded(components * head_component_rows(&network.head));
    size_t offset = 0;
    for (size_t l = 0; l <= form.depth; l++) {
        const Layer layer = {offset, (l ? HIDDEN : 0) + layout->inputs + 1,
                             l < form.depth ? HIDDEN : outputs};
        network.layers[l] = layer;
        offset += layer.fan_in * layer.fan_out;
    }
    network.shapes_offset = offset;
    network.couplings_offset = offset + padded(components * 2 * layout->features);
    network.weight_count = network.couplings_offset + components * coupling_count(&network);
    return network;
}

double network_cost(const Network *network) {
    const HeadShape *head = &network->head;
    return (double)(network->weight_count +
                    HEAD_COST * head->components * (head->features + head->cells));
}

static float *output_biases(const Network *network, size_t component) {
    const Layer *last = &network->layers[network->form.depth];
    return network->weights + last->offset + (last->fan_in - 1) * last->fan_out +
           component * head_component_rows(&network->head);
}

void network_initialise(Network *network, Key key) {
    Stream stream = stream_open(key, 0);
    for (size_t l = 0; l < network->form.depth; l++) {
        const Layer *layer = &network->layers[l];
        const double bound = sqrt(3 / (double)layer->fan_in);
        for (size_t i = 0; i < layer->fan_in * layer->fan_out; i++)
            network->weights[layer->offset + i] =
                (float)(bound * (2 * stream_uniform(&stream) - 1));
    }
    /* Components must start apart, in place and in spread, or they would stay together. */
    const HeadShape *head = &network->head;
    for (size_t c = 0; head->components > 1 && c < head->components; c++) {
        float *means = output_biases(network, c);
        for (size_t k = 0; k < head->features; k++) {
            means[k] = (float)(stream_normal(&stream) / sqrt(1 + (double)head->features));
            means[head->features + k] = 0.5F * (float)c / (float)(head->components - 1);
        }
    }
}

void network_mark_slopes(const Network *network, float *marks) {
    for (size_t l = 0; l <= network->form.depth; l++) {
        const Layer *layer = &network->layers[l];
        for (size_t i = 0; i < (layer->fan_in - 1) * layer->fan_out; i++)
            marks[layer->offset + i] = 1;
    }
}

void network_whiten(Network *network, const double *whitener) {
    const size_t d = network->head.features;
    for (size_t c = 0; c < network->head.components; c++) {
        float *biases = output_biases(network, c);
        float *couplings = network_couplings(network, c);
        for (size_t k = 0; k < d; k++) {
            const double precision = whitener[k * d + k];
            biases[k] /= (float)precision;
            biases[d + k] += (float)log(precision);
            for (size_t j = 0; j < k; j++)
                couplings[k * padded(d) + j] = (float)(whitener[k * d + j] / precision);
        }
    }
}

struct Pass {
    const Network *network;
    const Layers *layers;
    const Head *head;
    float *activations[MAX_DEPTH + 1]; /* what each layer takes in */
    float *slopes[MAX_DEPTH + 1];      /* of the hidden units among those */
    float *outputs, *features;         /* the latter are followed by the cells' edges */
    float *trend;                      /* minus the linear regression */
    float *residuals, *innovations, *derivatives, *log_densities; /* of each component */
    float *log_density;
    float *by_outputs, *by_hidden[2], *by_innovations, *by_residuals, *transposed;
    float *memory;
};

/* Points each array into `memory`, if there is any, and returns the rows that they take. */
static size_t lay_out(Pass *pass, float *memory) {
    const Network *network = pass->network;
    const size_t features = padded(network->head.features), components = network->head.components;
    const size_t outputs = network->layers[network->form.depth].fan_out;
    const struct {
        float **array;
        size_t rows;
    } arrays[] = {{&pass->outputs, outputs},
                  {&pass->features, features + 2 * network->head.cells},
                  {&pass->trend, features},
                  {&pass->residuals, components * features},
                  {&pass->innovations, components * features},
                  {&pass->derivatives, components * features * DERIVATIVES},
                  {&pass->log_densities, components},
                  {&pass->log_density, 1},
                  {&pass->by_outputs, outputs},
                  {&pass->by_hidden[0], HIDDEN},
                  {&pass->by_hidden[1], HIDDEN},
                  {&pass->by_innovations, features},
                  {&pass->by_residuals, features},
                  {&pass->transposed, max_size(outputs, HIDDEN)}};
    size_t rows = 0;
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; rows += arrays[i++].rows)
        if (memory)
            *arrays[i].array = memory + rows * BATCH;
    for (size_t l = 0; l <= network->form.depth; rows += HIDDEN + network->layers[l++].fan_in)
        if (memory) {
            pass->slopes[l] = memory + rows * BATCH;
            pass->activations[l] = pass->slopes[l] + HIDDEN * BATCH;
        }
    return rows;
}

Pass *pass_create(const Network *network) {
    Pass *pass = NEW(Pass, 1);
    *pass = (Pass){.network = network,
                   .layers = layers_for(network->layout->isa),
                   .head = head_for(network->layout->isa)};
    pass->memory = NEW(float, lay_out(pass, NULL) * BATCH);
    lay_out(pass, pass->memory);
    for (size_t i = 0; i < BATCH; i++)
        pass->activations[0][network->layout->inputs * BATCH + i] = 1;
    return pass;
}

void pass_free(Pass *pass) {
    free(pass->memory);
    free(pass);
}

static void gather(const float *const *examples, size_t first, size_t count, float *rows) {
    for (size_t i = 0; i < BATCH; i++)
        for (size_t k = 0; k < count; k++)
            rows[k * BATCH + i] = examples[i][first + k];
}

void pass_forward(Pass *pass, const float *const *examples) {
    const Network *network = pass->network;
    const Layout *layout = network->layout;
    const size_t inputs = layout->inputs;
    gather(examples, 0, inputs, pass->activations[0]);
    gather(examples, inputs, layout_width(layout) - inputs, pass->features);
    pass->layers->multiply(&(Product){layout->features, inputs, BATCH, layout->regression, inputs,
                                      1, pass->activations[0], pass->trend, false});
    for (size_t l = 0; l <= network->form.depth; l++) {
        const Layer *layer = &network->layers[l];
        const bool hidden = l < network->form.depth;
        float *next = hidden ? pass->activations[l + 1] : pass->outputs;
        pass->layers->multiply(&(Product){layer->fan_out, layer->fan_in, BATCH,
                                          network->weights + layer->offset, 1, layer->fan_out,
                                          pass->activations[l], next, false});
        if (hidden) {
            pass->layers->activate(next, pass->slopes[l + 1], HIDDEN * BATCH);
            memcpy(next + HIDDEN * BATCH, pass->activations[0],
                   (inputs + 1) * BATCH * sizeof *next);
        }
    }
}

void pass_share_features(Pass *pass, const float *example) {
    const Layout *layout = pass->network->layout;
    for (size_t k = layout->inputs; k < layout_width(layout); k++) {
        const float value = example[k];
        float *row = pass->features + (k - layout->inputs) * BATCH;
        for (size_t i = 0; i < BATCH; i++)
            row[i] = value;
    }
}

static Component component_of(const Pass *pass, size_t c, bool derive) {
    const Network *network = pass->network;
    const size_t features = network->head.features;
    const size_t block = c * padded(features) * BATCH;
    return (Component){&network->head,
                       pass->outputs + c * head_component_rows(&network->head) * BATCH,
                       network->weights + network->shapes_offset + c * 2 * features,
                       pass->features + features * BATCH,
                       pass->residuals + block,
                       pass->innovations + block,
                       pass->log_densities + c * BATCH,
                       derive ? pass->derivatives + block * DERIVATIVES : NULL};
}

static void run_head(Pass *pass, bool derive) {
    const Network *network = pass->network;
    const size_t features = network->head.features;
    for (size_t c = 0; c < network->head.components; c++) {
        const Component component = component_of(pass, c, derive);
        float *residuals = pass->residuals + c * padded(features) * BATCH;
        for (size_t i = 0; i < features * BATCH; i++)
            residuals[i] = pass->features[i] + pass->trend[i] - component.outputs[i];
        memcpy(component.innovations, residuals, features * BATCH * sizeof *residuals);
        if (network_is_coupled(network))
            pass->layers->multiply(&(Product){features, features, BATCH,
                                              network_couplings(network, c), padded(features), 1,
                                              residuals, component.innovations, true});
        pass->head->component(&component);
    }
    const size_t stride = head_component_rows(&network->head) * BATCH;
    pass->head->mix(network->head.components, pass->log_densities, pass->outputs + stride - BATCH,
                    stride, pass->log_density, derive ? pass->by_outputs + stride - BATCH : NULL);
}

const float *pass_log_density(Pass *pass) {
    run_head(pass, false);
    return pass->log_density;
}

float pass_mean(const Pass *pass, size_t feature, size_t example) {
    return pass->outputs[feature * BATCH + example] - pass->trend[feature * BATCH + example];
}

static void pull_back_couplings(Pass *pass, size_t c, const float *residuals, float *gradient) {
    const Network *network = pass->network;
    const size_t features = network->head.features, columns = padded(features);
    float *by_couplings = gradient + network->couplings_offset + c * coupling_count(network);
    pass->layers->multiply(&(Product){features, features, BATCH, network_couplings(network, c), 1,
                                      columns, pass->by_innovations, pass->by_residuals, true});
    pass->layers->transpose(residuals, columns, pass->transposed);
    pass->layers->multiply(&(Product){features, BATCH, columns, pass->by_innovations, BATCH, 1,
                                      pass->transposed, by_couplings, false});
    for (size_t k = 0; k < features; k++) /* a feature depends only on those before it */
        memset(by_couplings + k * columns + k, 0, (columns - k) * sizeof *gradient);
}

static void pull_back_head(Pass *pass, float *gradient) {
    const Network *network = pass->network;
    const size_t features = network->head.features;
    for (size_t c = 0; c < network->head.components; c++) {
        const Component component = component_of(pass, c, true);
        float *by_outputs = pass->by_outputs + c * head_component_rows(&network->head) * BATCH;
        pass->head->pull_back(
            &component, &(ComponentGradient){component.log_density, by_outputs,
                                             gradient + network->shapes_offset + c * 2 * features,
                                             pass->by_innovations, pass->by_residuals});
        if (network->layout->for_means)
            memset(gradient + network->shapes_offset + c * 2 * features, 0,
                   2 * features * sizeof *gradient);
        if (network_is_coupled(network))
            pull_back_couplings(pass, c, component.residuals, gradient);
        for (size_t i = 0; i < features * BATCH; i++)
            by_outputs[i] = -pass->by_residuals[i];
    }
}

void pass_gradient(Pass *pass, float *gradient) {
    const Network *network = pass->network;
    run_head(pass, true);
    pull_back_head(pass, gradient);
    const float *by_next = pass->by_outputs;
    for (size_t l = network->form.depth + 1; l-- > 0;) {
        const Layer *layer = &network->layers[l];
        pass->layers->transpose(by_next, layer->fan_out, pass->transposed);
        pass->layers->multiply(&(Product){layer->fan_in, BATCH, layer->fan_out,
                                          pass->activations[l], BATCH, 1, pass->transposed,
                                          gradient + layer->offset, false});
        if (l == 0)
            break;
        float *by_hidden = pass->by_hidden[l % 2];
        pass->layers->multiply(&(Product){HIDDEN, layer->fan_out, BATCH,
                                          network->weights + layer->offset, layer->fan_out, 1,
                                          by_next, by_hidden, false});
        pass->layers->scale(by_hidden, pass->slopes[l], HIDDEN * BATCH);
        by_next = by_hidden;
    }
}
