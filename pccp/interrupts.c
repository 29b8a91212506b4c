/* Python looks for signals while it multiplies long integers, and mypyc takes the exception for a
   lack of memory and aborts. So the build sends its multiplications here, where the exception is
   put off until the interpreter next runs. */
#undef PyNumber_Multiply
#include <Python.h>

static int raise_again(void *error) {
    PyErr_SetObject((PyObject *)Py_TYPE(error), error);
    Py_DECREF(error);
    return -1;
}

PyObject *pccp_multiply(PyObject *left, PyObject *right) {
    PyObject *product, *type, *error, *traceback;
    while (!(product = PyNumber_Multiply(left, right))) {
        if (!PyLong_Check(left) || !PyLong_Check(right) || PyErr_ExceptionMatches(PyExc_MemoryError))
            break;
        PyErr_Fetch(&type, &error, &traceback);
        PyErr_NormalizeException(&type, &error, &traceback);
        Py_XDECREF(type);
        Py_XDECREF(traceback);
        Py_AddPendingCall(raise_again, error);
    }
    return product;
}
