/* The Python binding of the kernels. Python owns every array and checks types and shapes; this
 * file checks again only what keeps the kernels inside their buffers. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "kernels/biquad.h"
#include "kernels/emd.h"
#include "kernels/rls.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Whether a buffer is exactly rows x columns items. */
static int holds(const Py_buffer *buffer, size_t rows, size_t columns, size_t item)
{
    size_t bytes = (size_t)buffer->len, items = bytes / item;
    if (rows == 0 || columns == 0)
        return bytes == 0;
    return bytes % item == 0 && items % rows == 0 && items / rows == columns;
}

static PyObject *finish(Py_buffer *buffers, size_t count, int fits)
{
    for (size_t i = 0; i < count; i++)
        PyBuffer_Release(&buffers[i]);
    if (!fits)
        PyErr_SetString(PyExc_ValueError, "the arrays do not have the sizes that the kernel needs");
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static void decompose(const int32_t *samples, size_t channels, size_t n,
                      const ew_emd_options *options, int32_t *rows)
{
    void *scratch = PyMem_Malloc(ew_emd_scratch_bytes(n));
    if (scratch == NULL) {
        PyErr_NoMemory();
        return;
    }
    size_t stride = ((size_t)options->max_imfs + 1) * n;
    Py_BEGIN_ALLOW_THREADS
    for (size_t c = 0; c < channels; c++)
        ew_emd(samples + c * n, n, options, rows + c * stride, scratch);
    Py_END_ALLOW_THREADS
    PyMem_Free(scratch);
}

static PyObject *emd(PyObject *Py_UNUSED(module), PyObject *args)
{
    enum { SAMPLES, ROWS };
    Py_buffer b[2];
    Py_ssize_t channels;
    int max_imfs, sifts;
    unsigned stop;
    if (!PyArg_ParseTuple(args, "y*w*niiI", &b[SAMPLES], &b[ROWS], &channels, &max_imfs, &sifts,
                          &stop))
        return NULL;
    size_t total = (size_t)b[SAMPLES].len / sizeof(int32_t);
    size_t n = channels > 0 ? total / (size_t)channels : 0;
    int fits = channels > 0 && max_imfs >= 0 && n <= EW_EMD_MAX_SAMPLES &&
               holds(&b[SAMPLES], channels, n, sizeof(int32_t)) &&
               holds(&b[ROWS], (size_t)max_imfs + 1, total, sizeof(int32_t));
    if (fits)
        decompose(b[SAMPLES].buf, channels, n, &(ew_emd_options){max_imfs, sifts, stop},
                  b[ROWS].buf);
    return finish(b, COUNT(b), fits);
}

static PyObject *biquad(PyObject *Py_UNUSED(module), PyObject *args)
{
    enum { CASCADE, STATE, INPUT, OUTPUT };
    Py_buffer b[4];
    unsigned short channels;
    if (!PyArg_ParseTuple(args, "Hy*w*y*w*", &channels, &b[CASCADE], &b[STATE], &b[INPUT],
                          &b[OUTPUT]))
        return NULL;
    size_t sections = (size_t)b[CASCADE].len / sizeof(ew_biquad);
    size_t n = channels > 0 ? (size_t)b[INPUT].len / sizeof(int32_t) / channels : 0;
    int fits = holds(&b[STATE], 1, ew_biquad_state_words(sections, channels), sizeof(int32_t)) &&
               holds(&b[INPUT], channels, n, sizeof(int32_t)) && b[OUTPUT].len == b[INPUT].len;
    if (fits)
        ew_biquad_process(b[CASCADE].buf, sections, b[STATE].buf, b[INPUT].buf, b[OUTPUT].buf,
                          channels, n);
    return finish(b, COUNT(b), fits);
}

static PyObject *biquad_state_words(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_ssize_t sections, channels;
    if (!PyArg_ParseTuple(args, "nn", &sections, &channels))
        return NULL;
    return PyLong_FromSize_t(ew_biquad_state_words(sections, channels));
}

static PyObject *rls(PyObject *Py_UNUSED(module), PyObject *args)
{
    enum { STATE, EEG, REFERENCE, ADAPT, CLEANED };
    Py_buffer b[5];
    unsigned char order;
    unsigned short channels;
    unsigned forgetting;
    if (!PyArg_ParseTuple(args, "bHIw*y*y*y*w*", &order, &channels, &forgetting, &b[STATE], &b[EEG],
                          &b[REFERENCE], &b[ADAPT], &b[CLEANED]))
        return NULL;
    size_t n = (size_t)b[ADAPT].len;
    int fits = order > 0 &&
               holds(&b[STATE], 1, ew_rls_state_words(order, channels), sizeof(int64_t)) &&
               holds(&b[REFERENCE], 1, n, sizeof(int32_t)) &&
               holds(&b[EEG], channels, n, sizeof(int32_t)) && b[CLEANED].len == b[EEG].len;
    if (fits)
        ew_rls_process(&(ew_rls){order, channels, forgetting, b[STATE].buf}, b[EEG].buf,
                       b[REFERENCE].buf, b[ADAPT].buf, b[CLEANED].buf, n);
    return finish(b, COUNT(b), fits);
}

static PyObject *rls_state_words(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_ssize_t order, channels;
    if (!PyArg_ParseTuple(args, "nn", &order, &channels))
        return NULL;
    return PyLong_FromSize_t(ew_rls_state_words(order, channels));
}

static PyMethodDef methods[] = {
    {"biquad", biquad, METH_VARARGS, NULL},
    {"biquad_state_words", biquad_state_words, METH_VARARGS, NULL},
    {"emd", emd, METH_VARARGS, NULL},
    {"rls", rls, METH_VARARGS, NULL},
    {"rls_state_words", rls_state_words, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "eegwatch.dsp._kernels",
    .m_methods = methods,
};

PyMODINIT_FUNC PyInit__kernels(void)
{
    PyObject *module = PyModule_Create(&definition);
    if (module != NULL && (PyModule_AddIntMacro(module, EW_BIQUAD_COEFFICIENT_BITS) ||
                           PyModule_AddIntMacro(module, EW_EMD_MAX_SAMPLES) ||
                           PyModule_AddIntMacro(module, EW_EMD_STOP_BITS) ||
                           PyModule_AddIntMacro(module, EW_RLS_COUPLING_BITS) ||
                           PyModule_AddIntMacro(module, EW_RLS_FORGETTING_BITS)))
        Py_CLEAR(module);
    return module;
}
