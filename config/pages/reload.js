// Shown while a provider has not yet judged an answer. A reload would post the form again, so this makes a GET.
setTimeout(() => {
  const widget = document.querySelector('.weir-reload');
  if (widget) widget.textContent = 'Checking your answer.';
  setTimeout(() => location.replace(location.href.split('#')[0]), 400);
}, 100);
